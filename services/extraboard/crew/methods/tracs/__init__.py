"""Private. TRACS-II (Fores, Proll and Wren), as Layfield's thesis of 2002 sets it out: list duties, then choose."""
