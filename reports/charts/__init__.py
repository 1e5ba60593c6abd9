"""A small kit that draws charts as inline SVG. Their looks are in `templates/charts.css`."""
