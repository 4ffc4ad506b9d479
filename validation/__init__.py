"""The two headline checks, on DHS's public model survey: the rates against DHS, and the models against R."""
