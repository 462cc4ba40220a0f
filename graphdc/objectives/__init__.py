"""What a partition is judged by. Each objective is one file."""
