"""The tables of the GTFS reference, and the names under which they are saved."""

import re

KNOWN_COLUMNS = {
    "agency.txt": "agency_name",
    "areas.txt": "area_id",
    "attributions.txt": "organization_name",
    "booking_rules.txt": "booking_rule_id",
    "calendar.txt": "service_id",
    "calendar_dates.txt": "service_id",
    "fare_attributes.txt": "fare_id",
    "fare_leg_join_rules.txt": "from_network_id",
    "fare_leg_rules.txt": "fare_product_id",
    "fare_media.txt": "fare_media_id",
    "fare_products.txt": "fare_product_id",
    "fare_rules.txt": "fare_id",
    "fare_transfer_rules.txt": "fare_transfer_type",
    "feed_info.txt": "feed_publisher_name",
    "frequencies.txt": "trip_id",
    "levels.txt": "level_id",
    "location_group_stops.txt": "location_group_id",
    "location_groups.txt": "location_group_id",
    "networks.txt": "network_id",
    "pathways.txt": "pathway_id",
    "rider_categories.txt": "rider_category_id",
    "route_networks.txt": "network_id",
    "routes.txt": "route_id",
    "shapes.txt": "shape_id",
    "stop_areas.txt": "area_id",
    "stop_times.txt": "trip_id",
    "stops.txt": "stop_id",
    "timeframes.txt": "timeframe_group_id",
    "transfers.txt": "transfer_type",
    "translations.txt": "table_name",
    "trips.txt": "trip_id",
}
"""For each table of the reference, a column by which its header is found."""

_SAVED_AS = re.compile(r"\s*(\.(txt|csv|tsv)){1,2}$")


def as_table(name: str) -> str:
    """Such as stop_times.txt for ``Stop Times.txt.csv``."""
    return re.sub("[ -]", "_", _SAVED_AS.sub(".txt", name.strip().lower()))
