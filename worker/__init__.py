"""The Celery worker: claims a job, solves it and stores the result."""
