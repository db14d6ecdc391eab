"""What is made from a result: the output folder, the report, figures and exports."""
