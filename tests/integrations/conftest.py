import os

# GraphRAG imports LiteLLM, which would fetch a price list.
os.environ["LITELLM_LOCAL_MODEL_COST_MAP"] = "True"
