"""The music that a patch plays when it is given nothing else."""
