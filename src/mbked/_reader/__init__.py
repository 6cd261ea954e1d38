"""Users' files: tables first, then a folder for each thing that they may hold."""
