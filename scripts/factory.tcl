# factory
