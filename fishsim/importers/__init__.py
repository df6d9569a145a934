"""Making a study from the agencies' own files: RMIS tag recoveries and FRAM databases."""
