"""What every layer needs: errors, the clock and threads, progress, memory, atomic files and the kernel cache."""
