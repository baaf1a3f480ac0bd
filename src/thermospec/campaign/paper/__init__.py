"""The jobs behind the paper's figures and the table that tests its claims."""
