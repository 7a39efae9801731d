"""What is kept: night recordings and the diary.

Given only the data folder, any thread or process can use `_entries` (alarms, answers, missed
seizures), `_nights` (nights, timelines, weeks), `_recordings` (labels, signal) and `_export`.
"""
