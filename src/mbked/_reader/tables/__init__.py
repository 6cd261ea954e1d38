"""From a file of any format to sheets of cells. Start reading at source.py."""
