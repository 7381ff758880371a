"""From a job's sections and their tables to the checked objects that the science takes."""
