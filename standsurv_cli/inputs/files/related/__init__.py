"""Tables made from other tables: joined on their keys, or turned from wide to long."""
