# dim-sweep
