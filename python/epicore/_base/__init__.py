"""What every layer stands on: errors, validated values, limits, memory, writing and progress."""
