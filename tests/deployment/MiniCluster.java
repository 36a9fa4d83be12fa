import java.io.File;
import java.io.FileOutputStream;
import java.io.OutputStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/** HDFS and YARN in one process. Takes a folder and NAME=VALUE settings, and writes the clients' settings. */
public class MiniCluster {
    public static void main(String[] arguments) throws Exception {
        File folder = new File(arguments[0]);
        Configuration settings = new YarnConfiguration();
        for (int i = 1; i < arguments.length; i++) {
            String[] pair = arguments[i].split("=", 2);
            settings.set(pair[0], pair[1]);
        }
        MiniDFSCluster hdfs = new MiniDFSCluster.Builder(settings, new File(folder, "hdfs")).build();
        hdfs.waitActive();
        MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1);
        yarn.init(settings);
        yarn.start();
        yarn.waitForNodeManagersToConnect(120_000);

        Configuration clients = new Configuration(false);
        clients.set("fs.defaultFS", hdfs.getURI().toString());
        clients.set("dfs.replication", "1");
        for (String service : new String[] {"", ".scheduler", ".webapp"}) {
            String name = "yarn.resourcemanager" + service + ".address";
            clients.set(name, yarn.getConfig().get(name));
        }
        try (OutputStream file = new FileOutputStream(new File(folder, "conf/core-site.xml"))) {
            clients.writeXml(file);
        }
        try (OutputStream file = new FileOutputStream(new File(folder, "conf/yarn-site.xml"))) {
            clients.writeXml(file);
        }
        System.out.println("The cluster is ready.");
        Thread.currentThread().join();
    }
}
