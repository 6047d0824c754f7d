terraform import heroic_eligibility.incident 'eligibility/production incident'
