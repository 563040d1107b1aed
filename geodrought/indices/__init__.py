"""Drought indices and the potential evapotranspiration that some of them need."""
