"""The bundled ordering backends: PK, AHRSZ, KB, and a full re-sort to measure them against."""
