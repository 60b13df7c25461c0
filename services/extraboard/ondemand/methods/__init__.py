"""The methods of Zhu (2019), Real-Time Scheduling for a Variable-Route Bus System."""
