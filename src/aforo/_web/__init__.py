"""The local web app. All that it changes is a plain file in the project."""
