"""The metaheuristics of Ibarra-Rojas, López-Irarragorri and Rios-Solis (2016), for any synchronization problem.

Algorithm and table numbers are those of Ibarra-Rojas's dissertation.
"""
