test_programs += [
  ['cubeeye-decoders', files('decoders_test.cpp'), [decoders]],
  ['cubeeye-model', files('model_test.cpp'), [sim]],
]
