"""From a recipe's inputs to its NetCDF files, and the layers that those hold."""
