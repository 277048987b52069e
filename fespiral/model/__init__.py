"""The physics: shapes, step laws, centers, domains and initial steps. It knows no mesh."""
