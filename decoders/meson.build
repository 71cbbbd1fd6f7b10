decoders = declare_dependency(dependencies: base)
