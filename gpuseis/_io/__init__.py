"""Reading and writing: SEG-Y, stores and horizons."""
