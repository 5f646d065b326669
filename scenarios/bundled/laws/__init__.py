"""The US laws of deposit insurance since 1989, each as a change to the one before."""
