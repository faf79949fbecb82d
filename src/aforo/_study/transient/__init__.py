"""A pump trip, by the method of characteristics (Wylie and Streeter). Heads are levels, and g is 9.81 m/s²."""
