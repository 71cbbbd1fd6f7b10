test_programs += [['image', files('demosaic_test.cpp', 'depth_colour_map_test.cpp'), [decoders]]]
