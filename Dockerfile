# An image for Spark on Kubernetes, whose commands are in docs/deployment.md:
# docker build --tag structclust .
FROM debian:bookworm-slim AS runtime
RUN apt-get update \
    && apt-get install --yes --no-install-recommends openjdk-17-jre-headless procps python3-venv tini \
    && rm -rf /var/lib/apt/lists/*
ENV PATH=/opt/structclust/venv/bin:$PATH SPARK_HOME=/opt/structclust/spark LANG=C.UTF-8

FROM runtime AS build
RUN apt-get update && apt-get install --yes --no-install-recommends maven
ARG EXTRAS=spark,delta
# What s3a:// needs. They go with the Hadoop of the PySpark in scripts/constraints.txt.
ARG JARS="org.apache.hadoop:hadoop-aws:3.4.2 software.amazon.awssdk:bundle:2.29.52 \
software.amazon.s3.analyticsaccelerator:analyticsaccelerator-s3:1.2.1"
RUN mkdir /jars && for jar in $JARS; do \
        mvn --batch-mode --quiet dependency:copy -Dartifact="$jar" -DoutputDirectory=/jars || exit; \
    done
COPY pyproject.toml README.md scripts/constraints.txt /source/
COPY structclust /source/structclust
RUN python3 -m venv /opt/structclust/venv \
    && pip install --no-cache-dir --constraint /source/constraints.txt "/source[$EXTRAS]" \
    && ln -s /opt/structclust/venv/lib/*/site-packages/pyspark "$SPARK_HOME" \
    && python -m structclust.engines.spark.sessions.jars \
    && cp /jars/*.jar ~/.cache/structclust/jars/*.jar "$SPARK_HOME/jars"
# The nodes need not have the processor of the machine that builds.
RUN if [ "$(uname -m)" = x86_64 ]; then portable=--portable; fi; python -m structclust.precompile $portable

FROM runtime
COPY --from=build /opt/structclust /opt/structclust
COPY jobs /opt/structclust/jobs
COPY conf/start-pod /opt/structclust/
RUN useradd --uid 185 --create-home spark
USER 185
WORKDIR /home/spark
ENTRYPOINT ["tini", "-s", "--", "/opt/structclust/start-pod"]
CMD ["structclust", "--help"]
