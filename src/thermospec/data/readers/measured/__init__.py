"""Cuts and maps as the programs of neutron instruments write them, and bulk data."""
