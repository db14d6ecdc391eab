"""report.html: Python gathers the numbers and the words, and the browser draws them."""
