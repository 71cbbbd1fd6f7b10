#pragma once

#include "sim/host.hpp"
#include "sim/journal.hpp"

#include <map>
#include <span>
#include <string_view>

namespace pb::sim {

/// A whole product with all its parts plugged in. Destroying it unplugs them.
class Product : Pinned {
public:
    virtual ~Product() = default;
};

struct ModelOption {
    std::string_view name;      ///< Without dashes.
    std::string_view valueName; ///< Such as "FILE". Empty for a flag.
    std::string_view help;
};

/// The options that were given, by name. A flag's value is empty.
using OptionValues = std::map<std::string, std::string>;

struct CatalogueEntry {
    std::string_view name;
    std::string_view summary;
    std::span<const ModelOption> options;
    std::unique_ptr<Product> (*plug)(Host&, const OptionValues&, const std::shared_ptr<Journal>&);
};

std::span<const CatalogueEntry> catalogue();
/// The entry's own options, and those that all models have.
std::vector<ModelOption> optionsOf(const CatalogueEntry& entry);

/// Throws if there is no such model or option, or if a value is bad. `host` must outlive the product.
std::unique_ptr<Product> plugModel(std::string_view name, Host& host, const OptionValues& options,
                                   const std::shared_ptr<Journal>& journal);

} // namespace pb::sim
