"""spark-submit jobs/cluster.py INPUT -o OUT [the options of `structclust cluster`]"""

from structclust.cli.main import job

if __name__ == "__main__":
    raise SystemExit(job("cluster"))
