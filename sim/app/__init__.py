"""The classroom app. Only ``server`` and ``sliders`` can be imported without Streamlit."""
