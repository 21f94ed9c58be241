"""Studies: from configs to jobs, from jobs to stored rows, from rows to MLflow."""
