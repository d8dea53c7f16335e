"""Tables as people keep them: CSV files, workbooks and DataFrames."""
