"""Why a vertex has its role and its cluster."""
