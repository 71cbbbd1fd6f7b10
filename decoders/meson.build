decoder_dependencies = [base, dependency('libhwy')]
decoder_sources = []

subdir('cubeeye')
subdir('image')
subdir('kinect')
subdir('wiimote')
subdir('trigger')

decoders = declare_dependency(
  link_with: static_library(
    'decoders',
    decoder_sources,
    dependencies: decoder_dependencies,
    # Highway includes a source file in itself, once for each target.
    override_options: ['unity=off'],
  ),
  dependencies: decoder_dependencies,
)
