"""Figures of results and studies. Matplotlib is imported only when one is asked for."""
