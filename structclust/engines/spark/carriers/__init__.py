"""The ways in which values get from one Spark job to the next."""
