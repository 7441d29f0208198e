"""PyPSA's folder of CSV files: a result for its power flow, or a case for its optimizer."""
