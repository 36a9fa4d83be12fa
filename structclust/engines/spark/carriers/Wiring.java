// The JVM's side of the rdd carrier. jvm.py compiles it with the Janino that Spark ships, which has no lambdas.
package PACKAGE;

import java.io.File;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.HashPartitioner;
import org.apache.spark.Partition;
import org.apache.spark.RangeDependency;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.function.PairFunction;
import org.apache.spark.api.python.PythonUtils;
import org.apache.spark.rdd.RDD;
import org.apache.spark.rdd.ShuffledRDDPartition;
import org.apache.spark.storage.BlockManagerId;
import scala.Tuple2;
import scala.collection.JavaConverters;
import SEQ;
import scala.reflect.ClassTag$;

public class Wiring {
    private static List executors;
    private static long lastLook;

    /** Each chunk goes to the partition that its first four bytes name. */
    public RDD shuffled(JavaRDD chunks, int partitions) {
        return chunks.mapToPair(new ByPartition()).partitionBy(new HashPartitioner(partitions)).rdd();
    }

    /** The live executors, as Spark writes a preferred location, with spaces between them. */
    public String executors() {
        return String.join(" ", (Iterable) live(0));
    }

    private static synchronized List live(long millisOld) {
        if (System.currentTimeMillis() - lastLook >= millisOld) {
            executors = new ArrayList();
            scala.collection.Iterator ids = SparkEnv.get().blockManager().master().getMemoryStatus().keysIterator();
            while (ids.hasNext()) {
                BlockManagerId id = (BlockManagerId) ids.next();
                if (!id.isDriver()) executors.add("executor_" + id.host() + "_" + id.executorId());
            }
            Collections.sort(executors);
            lastLook = System.currentTimeMillis();
        }
        return executors;
    }

    /** `firsts`, `names` and `homes` are lists with a line for each item, which spares many calls from Python. */
    public JavaRDD inputs(SparkContext context, List shuffles, String firsts, String names, String homes, String cache) {
        String[] places = homes.split("\n", -1);
        int[] offsets = new int[shuffles.size()];
        List dependencies = new ArrayList();
        for (int i = 0; i < offsets.length; i++) {
            offsets[i] = Integer.parseInt(firsts.split("\n")[i]);
            dependencies.add(new RangeDependency((RDD) shuffles.get(i), offsets[i], 0, places.length));
        }
        RDD[] parents = (RDD[]) shuffles.toArray(new RDD[0]);
        Seq needed = PythonUtils.toSeq(dependencies);
        return new Inputs(context, needed, parents, offsets, names.split("\n", -1), places, cache).toJavaRDD();
    }

    public static class ByPartition implements PairFunction {
        public Tuple2 call(Object chunk) {
            return new Tuple2(Integer.valueOf(ByteBuffer.wrap((byte[]) chunk).getInt()), chunk);
        }
    }

    /** For each shard: its number and its executor's folder `cache`, if any; then the chunks of what is not there. */
    public static class Inputs extends RDD {
        private final RDD[] parents;
        private final int[] firsts;
        private final String[] names;
        private final transient String[] homes;
        private final int shards;
        private final String cache;

        Inputs(SparkContext context, Seq needed, RDD[] parents, int[] firsts, String[] names, String[] homes, String cache) {
            super(context, needed, ClassTag$.MODULE$.apply(byte[].class));
            this.parents = parents;
            this.firsts = firsts;
            this.names = names;
            this.homes = homes;
            this.shards = homes.length;
            this.cache = cache;
        }

        public Partition[] getPartitions() {
            Partition[] partitions = new Partition[shards];
            for (int shard = 0; shard < shards; shard++) partitions[shard] = new ShuffledRDDPartition(shard);
            return partitions;
        }

        /** A stage may run long after it was planned, and Spark would wait for a home that has gone. */
        public Seq getPreferredLocations(Partition partition) {
            List live = live(200);
            Object home = homes[partition.index()];
            if (live.isEmpty()) return PythonUtils.toSeq(live);
            if (!live.contains(home)) home = live.get(partition.index() % live.size());
            return PythonUtils.toSeq(Collections.singletonList(home));
        }

        public scala.collection.Iterator compute(Partition partition, TaskContext task) {
            int shard = partition.index();
            File folder = cache == null ? null : folder();
            Chunks chunks = new Chunks(cache == null ? null : (shard + " " + folder).getBytes(StandardCharsets.UTF_8), task);
            for (int i = 0; i < parents.length; i++) {
                boolean held = !names[i].isEmpty() && new File(folder, names[i] + "-" + shard).exists();
                if (!held) chunks.add(parents[i], firsts[i] + shard);
            }
            return JavaConverters.asScalaIterator(chunks);
        }

        /** Among Spark's own files, which go when the executor does. */
        private File folder() {
            File[] disks = SparkEnv.get().blockManager().diskBlockManager().localDirs();
            return new File(disks[Math.floorMod(SparkEnv.get().executorId().hashCode(), disks.length)], cache);
        }
    }

    /** Opens one shuffle at a time, since each fetches ahead into memory. */
    public static class Chunks implements Iterator {
        private final List parents = new ArrayList();
        private final List partitions = new ArrayList();
        private final TaskContext task;
        private byte[] header;
        private scala.collection.Iterator pairs;

        Chunks(byte[] header, TaskContext task) {
            this.header = header;
            this.task = task;
        }

        void add(RDD parent, int partition) {
            parents.add(parent);
            partitions.add(new ShuffledRDDPartition(partition));
        }

        public boolean hasNext() {
            while (header == null && (pairs == null || !pairs.hasNext())) {
                if (parents.isEmpty()) return false;
                pairs = ((RDD) parents.remove(0)).iterator((Partition) partitions.remove(0), task);
            }
            return true;
        }

        public Object next() {
            hasNext();
            Object chunk = header == null ? ((Tuple2) pairs.next())._2() : (Object) header;
            header = null;
            return chunk;
        }
    }
}
