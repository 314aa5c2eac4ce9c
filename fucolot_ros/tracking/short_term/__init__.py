"""The short-term component, CSR-DCF (sections 3.1 and 3.2), with its scale filter and motion model."""
