"""Running CBC and HiGHS: processes, logs and deadlines. Knows no power system."""
