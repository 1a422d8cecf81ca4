"""The one reader of users' tables: frames, text files, spreadsheets and Parquet."""

from epicore._tables.load import Header, TableLike, describe_file, load_table, read_table
from epicore._tables.table import Table, fold

__all__ = ["Header", "Table", "TableLike", "describe_file", "fold", "load_table", "read_table"]
