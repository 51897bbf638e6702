"""The compiled inner loops. They allocate nothing: `layout` names the arrays that they are handed."""
