"""The operator's page: a thin face over the station, served by `cellbench station`."""
