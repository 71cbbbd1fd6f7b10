sink_dependencies += dependency('libdrm', include_type: 'system')
sink_sources += files(
  'edid.cpp',
  'evdi_card.cpp',
  'evdi_pool.cpp',
  'evdi_sink.cpp',
  'screen.cpp',
  'test_card_sink.cpp',
)
