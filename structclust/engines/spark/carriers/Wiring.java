// The JVM's side of the rdd carrier. jvm.py compiles it with the Janino that Spark ships, which has no lambdas.
package PACKAGE;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.spark.ContextCleaner;
import org.apache.spark.FutureAction;
import org.apache.spark.HashPartitioner;
import org.apache.spark.Partition;
import org.apache.spark.RangeDependency;
import org.apache.spark.ShuffleDependency;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.PairFunction;
import org.apache.spark.api.python.PythonFunction;
import org.apache.spark.api.python.PythonRDD;
import org.apache.spark.api.python.PythonUtils;
import org.apache.spark.api.python.SimplePythonFunction;
import org.apache.spark.rdd.RDD;
import org.apache.spark.rdd.ShuffledRDDPartition;
import org.apache.spark.storage.BlockManagerId;
import org.apache.spark.util.CollectionAccumulator;
import scala.Tuple2;
import scala.collection.JavaConverters;
import SEQ;
import scala.concurrent.duration.Duration;
import scala.reflect.ClassTag$;

/** Builds the stages of one run. */
public class Wiring {
    private static List executors;
    private static long lastLook;

    private final Map shuffles = new HashMap();
    private final Map reports = new HashMap();
    private final Map jobs = new HashMap();
    private SparkContext context;
    private PythonFunction model;
    private String cache;

    /** `model` is any function that PySpark has wrapped, and `cache` names the run's folder on each executor. */
    public void start(SparkContext context, PythonFunction model, String cache) {
        this.context = context;
        this.model = model;
        this.cache = cache;
    }

    /**
     * Each input is a line: the number of its shuffle, its first partition, 1 if each shard has a partition of its
     * own and else 0, and its name in the cache or "-". Each shard's home is a line too. Lists would take a call
     * from Python for each item.
     */
    public RDD inputs(String lines, String homes, boolean headed) {
        String[] inputs = lines.isEmpty() ? new String[0] : lines.split("\n");
        String[] places = homes.split("\n", -1);
        RDD[] parents = new RDD[inputs.length];
        int[] firsts = new int[inputs.length];
        int[] strides = new int[inputs.length];
        String[] names = new String[inputs.length];
        List needed = new ArrayList();
        for (int i = 0; i < inputs.length; i++) {
            String[] fields = inputs[i].split(" ");
            parents[i] = (RDD) shuffles.get(Integer.valueOf(fields[0]));
            firsts[i] = Integer.parseInt(fields[1]);
            strides[i] = Integer.parseInt(fields[2]);
            names[i] = fields[3];
            needed.add(new RangeDependency(parents[i], firsts[i], 0, places.length));
        }
        return new Inputs(context, PythonUtils.toSeq(needed), parents, firsts, strides, names, places, headed ? cache : null);
    }

    /** Without PySpark's accumulator, for which the scheduler would call the driver's Python after each task. */
    public RDD piped(RDD given, byte[] command) {
        PythonFunction function = new SimplePythonFunction(
            command, model.envVars(), model.pythonIncludes(), model.pythonExec(), model.pythonVer(), new ArrayList(), null);
        return new PythonRDD(given, function, false, false);
    }

    /**
     * The number of a new shuffle, in which each chunk goes to the partition that its first four bytes name.
     * From the partition `reported` on, a chunk that holds a whole record also goes to the driver.
     */
    public int shuffled(RDD chunks, int partitions, int reported) {
        CollectionAccumulator report = context.collectionAccumulator();
        RDD pairs = chunks.toJavaRDD().mapToPair(new ByPartition(reported, report))
            .partitionBy(new HashPartitioner(partitions)).rdd();
        int number = ((ShuffleDependency) pairs.dependencies().head()).shuffleId();
        shuffles.put(Integer.valueOf(number), pairs);
        reports.put(Integer.valueOf(number), report);
        return number;
    }

    /** Starts a shuffle's tasks, and those that they need. */
    public void launch(int number) {
        RDD pairs = (RDD) shuffles.get(Integer.valueOf(number));
        jobs.put(Integer.valueOf(number), context.submitMapStage((ShuffleDependency) pairs.dependencies().head()));
    }

    /** Waits for a shuffle's tasks, and gives what they reported, end to end. One that ran twice may report twice. */
    public byte[] finish(int number) throws Exception {
        if (!jobs.containsKey(Integer.valueOf(number))) launch(number);
        ((FutureAction) jobs.get(Integer.valueOf(number))).result(Duration.Inf(), null);
        CollectionAccumulator report = (CollectionAccumulator) reports.get(Integer.valueOf(number));
        ByteArrayOutputStream joined = new ByteArrayOutputStream();
        for (Object chunk : report.value()) joined.write((byte[]) chunk);
        report.reset();
        return joined.toByteArray();
    }

    /** Ends what a failed run has left running, since Spark's scheduler dies if a running shuffle is freed. */
    public void cancel() throws Exception {
        for (Object each : jobs.values()) {
            FutureAction job = (FutureAction) each;
            if (!job.isCompleted()) job.cancel();
            job.ready(Duration.Inf(), null);
        }
    }

    /** Spark would wait for a garbage collection. It runs a shuffle again if need be. The numbers have spaces between them. */
    public void free(String numbers) {
        for (String each : numbers.split(" ")) {
            Integer number = Integer.valueOf(each);
            shuffles.remove(number);
            reports.remove(number);
            jobs.remove(number);
            if (context.cleaner().isDefined()) ((ContextCleaner) context.cleaner().get()).doCleanupShuffle(number.intValue(), false);
        }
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

    public static class ByPartition implements PairFunction {
        /** As chunks.py lays a chunk out. */
        private static final int SIZE_AT = 16, HEADER_BYTES = 32;

        private final int reported;
        private final CollectionAccumulator report;

        ByPartition(int reported, CollectionAccumulator report) {
            this.reported = reported;
            this.report = report;
        }

        public Tuple2 call(Object chunk) {
            ByteBuffer bytes = ByteBuffer.wrap((byte[]) chunk);
            int partition = bytes.getInt(0);
            if (partition >= reported && bytes.getLong(SIZE_AT) == bytes.limit() - HEADER_BYTES) report.add(chunk);
            return new Tuple2(Integer.valueOf(partition), chunk);
        }
    }

    /** For each shard: its number and its executor's folder `cache`, if any; then the chunks of what is not there. */
    public static class Inputs extends RDD {
        private final RDD[] parents;
        private final int[] firsts;
        private final int[] strides;
        private final String[] names;
        private final transient String[] homes;
        private final int shards;
        private final String cache;

        Inputs(
            SparkContext context, Seq needed, RDD[] parents, int[] firsts, int[] strides, String[] names, String[] homes, String cache
        ) {
            super(context, needed, ClassTag$.MODULE$.apply(byte[].class));
            this.parents = parents;
            this.firsts = firsts;
            this.strides = strides;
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
                int owner = strides[i] * shard;
                boolean held = !names[i].equals("-") && new File(folder, names[i] + "-" + owner).exists();
                if (!held) chunks.add(parents[i], firsts[i] + owner);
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
