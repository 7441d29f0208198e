"""Headlines and lessons: results in, sentences out."""
