Battery[] batteries
