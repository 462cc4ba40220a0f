"""Tables from text, Excel, Parquet and pandas: each becomes a `Sheet`, understood in one way."""
