# cycle
