test_programs += [['recording', files('files_test.cpp', 'random_use_test.cpp', 'round_trip_test.cpp'), [rig, desktop]]]
