"""Instances from timetables, customers and roads."""
