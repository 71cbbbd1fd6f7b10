test_programs += [
  ['trigger', files('display_test.cpp', 'edid_test.cpp', 'protocol_test.cpp', 'render_test.cpp'), [decoders, sinks, sim]],
]
