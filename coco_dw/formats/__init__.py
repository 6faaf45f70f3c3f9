"""Readers and writers of files and foreign models."""
