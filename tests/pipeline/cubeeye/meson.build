test_programs += [['cubeeye-pipeline', files('cubeeye_test.cpp'), [rig]]]
