test_programs += [['image', files('demosaic_test.cpp', 'depth_colour_map_test.cpp', 'geometry_test.cpp'), [decoders]]]
test_programs += [['depth-filters', files('depth_filters_test.cpp'), [decoders]]]
test_programs += [['cutout', files('cutout_scenes.cpp', 'cutout_test.cpp', 'picture_file_test.cpp'), [decoders, sim]]]
