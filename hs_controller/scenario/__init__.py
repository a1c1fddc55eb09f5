"""The scenario format: files in, validated settings out."""
