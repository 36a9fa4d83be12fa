"""The stores whose tables are DataFrames."""
