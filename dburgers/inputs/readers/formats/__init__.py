"""One module for each kind of file. All of them give `Contents`, and none unpickles anything."""
