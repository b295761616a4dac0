"""Threads, processes, signals and progress: what long work needs of its surroundings."""
