test_programs += [['toy-device', files('device/descriptor.cpp', 'toy_test.cpp'), [rig]]]
