"""What a long job needs: checkpoints, budgets, threads and progress."""
