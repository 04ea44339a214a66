"""The Streamlit app. Imports point down: views, shell, ui, export, state, server."""
